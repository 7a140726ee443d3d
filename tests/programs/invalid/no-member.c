// ERROR: there is no member named `b`
int main(void) {
    struct { int a; } s;
    return s.b; // here
}
