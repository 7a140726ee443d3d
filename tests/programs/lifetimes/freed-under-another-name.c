// UNKNOWN --check invalid-free: the library function __libc_free
void __libc_free(void *);

int main(void) {
    char local[4];
    __libc_free(local); // here
}
