// FALSE --spec locks: a held mutex is locked
int pthread_mutex_trylock(int *mutex) { return 0; }
int pthread_mutex_lock(int *mutex) { return 0; }
int main(void) {
    int mutex;
    pthread_mutex_lock(&mutex);
    if (!pthread_mutex_trylock(&mutex)) pthread_mutex_lock(&mutex); // here
}
