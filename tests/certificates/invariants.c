int __VERIFIER_nondet_int(void);
void reach_error(void);

struct queue { int used, capacity; } queue = {0, 8};

void push(struct queue *to) {
    if (to->used < to->capacity) to->used++;
}

int main(void) {
    while (__VERIFIER_nondet_int()) {
        push(&queue);
        if (queue.used > 8) reach_error();
    }
}
