// FALSE --check use-after-free: use after scope
struct name { char text[4]; };

static struct name name(void) { return (struct name){"abc"}; }

int main(void) {
    char *text;
    if (*(text = name().text))
        return text[1]; // here
}
