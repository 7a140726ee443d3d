// FALSE --spec locks: a free mutex is unlocked
#include <pthread.h>
static int enter(pthread_mutex_t *mutex) { return pthread_mutex_lock(mutex); }
int mtx_lock(pthread_mutex_t *mutex) { return enter(mutex) != 0; }
// This one is the operation itself.
int mtx_unlock(pthread_mutex_t *mutex) { return 0; }
pthread_mutex_t mutex;
int main(void) {
    mtx_lock(&mutex);
    mtx_unlock(&mutex);
    mtx_unlock(&mutex); // here
}
