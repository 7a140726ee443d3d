struct point { int x, y; };
union word { int whole; char bytes[4]; };
struct point mirrored(struct point p) { return (struct point){p.y, p.x}; }
union word word_of(int whole) { return (union word){whole}; }
