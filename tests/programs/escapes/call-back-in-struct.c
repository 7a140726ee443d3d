// UNKNOWN: a call back from drive
struct driver { void (*run)(void); };
void drive(struct driver *);
static void run(void) {}
int main(void) {
    struct driver driver = {run};
    drive(&driver); // here
}
