// FALSE --check uninitialized: use of an uninitialized value
#include <stdio.h>
#include <string.h>

int main(void) {
    char packet[8];
    memset(packet, 0, 7);
    fwrite(packet, 1, 7, stdout);
    fwrite(packet, 1, 8, stdout); // here
}
