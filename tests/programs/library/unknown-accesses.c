// UNKNOWN --check bounds: the accesses of the library function getdomainname
int getdomainname(char *, unsigned long);
int main(void) {
    char name[4];
    getdomainname(name, 64); // here
}
