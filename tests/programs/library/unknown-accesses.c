// UNKNOWN --check bounds: the accesses of the library function gethostname
int gethostname(char *, unsigned long);
int main(void) {
    char name[4];
    gethostname(name, 64); // here
}
