// FALSE --spec locks: a free mutex is unlocked
#include <pthread.h>
int main(void) {
    for (int i = 0; i < 2; i++) {
        pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
        if (i == 0) pthread_mutex_lock(&own);
        else pthread_mutex_unlock(&own); // here
    }
}
