// TRUE --spec locks
#include <pthread.h>
static void work(void) {
    pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&own);
}
int main(void) {
    for (int i = 0; i < 3; i++) work();
}
