// UNKNOWN --spec memsafety.prp: an access through a pointer from outside
int *lookup(void);

int main(void) {
    int *found = lookup();
    if (found) *found = 1; // here
}
