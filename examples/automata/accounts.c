// Follows `locks`, unless FAULTY is defined.
#include <pthread.h>

struct account {
    int balance;
    pthread_mutex_t mutex;
} accounts[2];

int next_amount(void);

static void transfer(struct account *from, struct account *to, int amount) {
    pthread_mutex_lock(&from->mutex);
    if (from->balance < amount) {
#ifndef FAULTY
        pthread_mutex_unlock(&from->mutex);
#endif
        return;
    }
    pthread_mutex_lock(&to->mutex);
    from->balance -= amount;
    to->balance += amount;
    pthread_mutex_unlock(&to->mutex);
    pthread_mutex_unlock(&from->mutex);
}

int main(void) {
    accounts[0].balance = 100;
    for (int amount; (amount = next_amount()) != 0;) {
        int from = amount & 1;
        transfer(&accounts[from], &accounts[1 - from], amount);
    }
    return 0;
}
