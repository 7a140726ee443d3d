// UNKNOWN --check leak: what the library function get_current_dir_name allocates
char *get_current_dir_name(void);

int main(void) {
    get_current_dir_name(); // here
}
