// TRUE --spec locks
#include <pthread.h>
static void descend(int depth) {
    pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&own);
    if (depth > 0) descend(depth - 1);
    pthread_mutex_unlock(&own);
}
int main(void) { descend(2); }
