// TRUE --spec files
#include <stdio.h>
int main(void) {
    FILE *all[3];
    for (int i = 0; i < 3; i++) all[i] = fopen("a", "r");
    for (int i = 2; i >= 0; i--) {
        char line[8];
        if (all[i] && fgets(line, sizeof line, all[i])) fputs(line, stdout);
        if (all[i] && fclose(all[i]) != 0) perror("a");
    }
}
