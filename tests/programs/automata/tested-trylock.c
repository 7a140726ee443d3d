// TRUE --spec locks
#include <pthread.h>
pthread_mutex_t mutex;
int main(void) {
    if (pthread_mutex_trylock(&mutex) != 0) return 1;
    if (pthread_mutex_trylock(&mutex) == 0) pthread_mutex_unlock(&mutex);
    pthread_mutex_unlock(&mutex);
}
