// TRUE --spec locks
#include <pthread.h>
#include <stdlib.h>
int mtx_lock(pthread_mutex_t *mutex) {
    if (pthread_mutex_trylock(mutex)) abort();
    return 0;
}
pthread_mutex_t mutex;
int main(void) {
    mtx_lock(&mutex);
    pthread_mutex_unlock(&mutex);
}
