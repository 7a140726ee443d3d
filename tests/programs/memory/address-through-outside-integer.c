// FALSE
extern void reach_error(void);
struct box { long word; };

int main(void) {
    int counter = 0;
    struct box *box;
    box->word = (long)&counter;
    *(int *)(box->word & ~1L) = 1;
    if (counter == 1) reach_error(); // here
    return 0;
}
