// FALSE --spec files: a stream is closed twice
typedef struct { int id; } FILE;
int printf(const char *, ...);
static FILE the_file;
FILE *fopen(const char *name, const char *mode) { printf("open\n"); return &the_file; }
int fclose(FILE *file) { printf("close\n"); return 0; }
int main(void) {
    FILE *file = fopen("a", "r");
    fclose(file);
    fclose(file); // here
    return 0;
}
