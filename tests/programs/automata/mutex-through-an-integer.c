// FALSE --spec locks: a held mutex is locked
#include <pthread.h>
#include <stdint.h>
pthread_mutex_t mutexes[2];
int main(void) {
    uintptr_t hidden = (uintptr_t)&mutexes[1] ^ 0x55;
    pthread_mutex_lock(mutexes + 1);
    pthread_mutex_lock((pthread_mutex_t *)(hidden ^ 0x55)); // here
}
