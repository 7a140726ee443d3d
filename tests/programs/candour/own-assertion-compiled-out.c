// TRUE -D NDEBUG
// says: NDEBUG
void reach_error(void);
#ifdef NDEBUG
#define CHECK(condition)
#else
#define CHECK(condition) if (!(condition)) reach_error()
#endif
int main(void) { CHECK(0); }
