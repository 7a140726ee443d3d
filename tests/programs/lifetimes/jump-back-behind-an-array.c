// TRUE --check all
int main(void) {
    int count = 2, laps = 0;
    int kept[count];
    kept[0] = 0;
again:;
    int fresh[count];
    fresh[0] = kept[0] + 1;
    kept[0] = fresh[0];
    if (++laps < 3)
        goto again;
    return fresh[0];
}
