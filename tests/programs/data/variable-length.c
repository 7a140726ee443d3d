// TRUE
#include <test.h>
static int corner(int rows, int columns, int grid[rows][columns]) {
    return grid[rows - 1][columns - 1] + sizeof *grid;
}
int main(void) {
    int n = 3;
    int grid[2][n];
    typedef char line[n];
    n = 10;
    grid[1][2] = 100;
    assert(sizeof grid == 24 && sizeof(line) == 3 && corner(2, 3, grid) == 112);
    return END;
}
