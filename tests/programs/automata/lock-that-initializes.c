// FALSE --spec locks: a held mutex is locked
#include <pthread.h>
static pthread_mutex_t statistics;
int mtx_lock(int *mutex) { return pthread_mutex_init(&statistics, 0); }
int main(void) {
    int mutex;
    mtx_lock(&mutex);
    mtx_lock(&mutex); // here
}
