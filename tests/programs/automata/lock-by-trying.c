// TRUE --spec locks
#include <pthread.h>
int mtx_lock(pthread_mutex_t *mutex) {
    while (pthread_mutex_trylock(mutex)) {}
    return 0;
}
pthread_mutex_t mutex;
int main(void) {
    mtx_lock(&mutex);
    pthread_mutex_unlock(&mutex);
}
