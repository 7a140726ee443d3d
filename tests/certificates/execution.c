void reach_error(void);

int main(void) {
    int sum = 0;
    for (int i = 0; i < 50; i++) sum += i;
    if (sum != 1225) reach_error();
}
