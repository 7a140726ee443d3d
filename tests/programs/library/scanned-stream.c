// TRUE --check bounds
#include "test.h"
#include <stdio.h>
int main(void) {
    int first = 1, second = 2;
    char word[4] = "xyz", letter = 'a', line[300];
    int count = scanf("%2d %3[0-9] %d", &first, word, &second);
    assert(first > -10 && first < 100 && (count > 0 || first == 1) && (count > 2 || second == 2));
    assert(count < 2 ? word[0] == 'x' : word[0] <= '9' && word[1] <= '9');
    assert(fscanf(stdin, " %c", &letter) != 0 && letter != '\n');
    scanf("%299s", line);
    return END;
}
