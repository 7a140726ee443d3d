// FALSE --spec call.prp
void forbidden(void);
int main(void) {
    void (*action)(void) = forbidden;
    action();
}
