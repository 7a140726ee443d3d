static int step = 1;
int total, table[] = {5, 6};
int count(void) { return total += step; }
