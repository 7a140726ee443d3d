// TRUE --check bounds,null-dereference
#define _GNU_SOURCE
#include "test.h"
#include <errno.h>
#include <pthread.h>
static struct { pthread_mutex_t lock; int count; } shared = {PTHREAD_MUTEX_INITIALIZER, 1};
static pthread_mutex_t again = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
int main(void) {
    assert(!pthread_mutex_lock(&shared.lock) && pthread_mutex_trylock(&shared.lock) == EBUSY);
    assert(shared.count == 1 && !pthread_mutex_unlock(&shared.lock));
    assert(!pthread_mutex_lock(&again) && !pthread_mutex_lock(&again));
    assert(!pthread_mutex_unlock(&again) && pthread_mutex_destroy(&again) == EBUSY);
    return END;
}
