// Follows transactions.toml, unless FAULTY is defined.
struct db *db_connect(const char *name);
int db_begin(struct db *db);
void db_write(struct db *db, int amount);
void db_commit(struct db *db);
int next_amount(void);

int main(void) {
    struct db *ledger = db_connect("ledger"), *audit = db_connect("audit");
    if (!ledger || !audit || db_begin(audit) != 0) return 1;
    for (int amount; (amount = next_amount()) > 0;) {
        if (db_begin(ledger) != 0) break;
        db_write(ledger, amount);
        db_write(audit, amount);
#ifdef FAULTY
        if (amount > 1000) break;
#endif
        db_commit(ledger);
    }
    db_commit(audit);
    return 0;
}
