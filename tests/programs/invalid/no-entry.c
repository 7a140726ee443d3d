// ERROR: does not define the entry function `main`
int helper(void) { return 0; }
