// FALSE --check use-after-free: use after scope
int main(int argc, char **argv) {
    char *line;
    {
        char room[argc + 1u];
        line = room;
    }
    *line = 0; // here
}
