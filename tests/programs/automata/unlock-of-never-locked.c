// FALSE --spec locks: a free mutex is unlocked
#include <pthread.h>
pthread_mutex_t a, b;
int main(void) {
    pthread_mutex_lock(&a);
    pthread_mutex_unlock(&b); // here
}
