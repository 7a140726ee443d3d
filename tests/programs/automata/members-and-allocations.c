// TRUE --spec locks
#include <pthread.h>
#include <stdlib.h>
struct pair { pthread_mutex_t read, write; };
int main(void) {
    struct pair *pairs[2];
    for (int i = 0; i < 2; i++) {
        pairs[i] = calloc(1, sizeof(struct pair));
        if (pthread_mutex_lock(&pairs[i]->read) != 0) return 1;
        pthread_mutex_lock(&pairs[i]->write);
    }
    for (int i = 0; i < 2; i++) pthread_mutex_unlock(&pairs[i]->write);
    pthread_mutex_lock(&pairs[1]->write);
}
