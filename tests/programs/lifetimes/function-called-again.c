// FALSE --check use-after-free: use after scope
struct parser { int *top; };

static void visit(struct parser *parser) {
    int depth = 0;
    if (parser->top) depth = *parser->top; // here
    parser->top = &depth;
}
int main(void) {
    struct parser parser = {0};
    visit(&parser);
    visit(&parser);
}
