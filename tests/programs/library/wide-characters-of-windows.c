// UNKNOWN --check bounds: the accesses of the library function swprintf
typedef unsigned short wide;
int swprintf(wide *to, const wide *format, ...);

int main(void) {
    wide text[4], format[] = {'%', 'd', 0};
    return swprintf(text, format, 1); // here
}
