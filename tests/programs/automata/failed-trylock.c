// FALSE --spec locks: a free mutex is unlocked
#include <pthread.h>
pthread_mutex_t mutex;
int main(void) {
    pthread_mutex_trylock(&mutex);
    pthread_mutex_unlock(&mutex); // here
}
