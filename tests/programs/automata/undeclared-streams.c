// TRUE --spec files
extern struct file *stdin;
int fclose(struct file *), puts(const char *);
int main(void) {
    fclose(stdin);
    puts("a");
}
