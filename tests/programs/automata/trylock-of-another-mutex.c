// UNKNOWN --spec locks: pthread_mutex_trylock
// One mutex is followed at a time, so nothing tells that this call fails while `b` is.
#include <pthread.h>
pthread_mutex_t a, b;
int main(void) {
    pthread_mutex_lock(&a);
    if (pthread_mutex_trylock(&a) == 0) pthread_mutex_unlock(&b);
}
