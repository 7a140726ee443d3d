int receive(void);
void reserve(int bytes);

static int padded(int length) { return length + 8; }

int main(void) {
    int length = receive();
    int header = 16;
    reserve(header);
    for (int part = 0; part < 3; part++) {
        reserve(header);
        header = padded(length);
    }
    length = 64;
    reserve(length);
    return 0;
}
