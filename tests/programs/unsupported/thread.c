// UNKNOWN: thread
#include <test.h>
#include <pthread.h>
static void *work(void *argument) { assert(0); }
int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0); // here
}
