//! One program for each promise of the memory model.

use super::{INLINING_BUDGET, outcome, resolved};
use cpa_ir::cfa::{Cfa, Op};
use cpa_ir::expr::Type;
use cpa_ir::property::DataModel;
use cpa_passes::{PassOptions, loop_heads, optimize};
use std::collections::BTreeSet;

fn program(globals: &str, body: &str, model: DataModel) -> Cfa {
    let text = format!(
        "void *malloc(unsigned long); int __VERIFIER_nondet_int(void);
        void check(int holds) {{ if (!holds) reach_error(); }}
        {globals}
        int main(void) {{ int z = __VERIFIER_nondet_int(); {body} }}"
    );
    resolved(&text, model, INLINING_BUDGET)
}

/// Every `check` holds and the end is reached, whatever is in memory that was not initialized.
/// Returns the assumptions of the program.
#[track_caller]
fn passes_its_checks(globals: &str, body: &str) -> String {
    let mut notes = String::new();
    for model in [DataModel::Ilp32, DataModel::Lp64] {
        let cfa = program(globals, &format!("{body} __VERIFIER_error();"), model);
        let addresses = cfa.edges.iter().flat_map(|edge| edge.op.expressions());
        let constants: BTreeSet<_> = addresses.filter_map(|value| value.as_const()).collect();
        for garbage in constants.into_iter().chain([0, u128::MAX]) {
            assert_eq!(outcome(&cfa, garbage), "end", "{model:?}, garbage {garbage:#x}");
        }
        notes.extend(cfa.edges.iter().filter_map(|edge| match &edge.op {
            Op::Note(assumption) => Some(&*assumption.0),
            _ => None,
        }));
    }
    notes
}

/// The element types of the arrays that are left for an analysis to read.
fn arrays(globals: &str, body: &str) -> Vec<Type> {
    let cfa = optimize(&program(globals, body, DataModel::Lp64), &PassOptions::default());
    let mut read = BTreeSet::new();
    cfa.edges.iter().for_each(|edge| edge.op.for_each_read(&mut |var| read.extend([var])));
    let variables = read.into_iter().map(|var| &cfa.variables[var]);
    variables.filter(|variable| variable.index.is_some()).map(|variable| variable.ty).collect()
}

#[test]
fn null_and_uninitialized_pointers_lead_to_stable_outside_memory() {
    for pointer in ["struct s *p;", "struct s *p = 0;", "struct s *p, **q = &p;"] {
        let notes = passes_its_checks(
            "struct s { int a, b; } own, *alias = &own;",
            &format!(
                "{pointer} int before = p->b; p->a = 5;
                check(p != alias && p->a == 5 && p->b == before && alias->a == 0);"
            ),
        );
        assert!(notes.contains("outside memory"), "{pointer}");
    }
}

#[test]
fn an_access_out_of_bounds_changes_no_other_object() {
    let notes = passes_its_checks(
        "int a[2], b[2];",
        "int *cells[2];
        for (int n = 0; n < 2; n++) { cells[n] = malloc(4); *cells[n] = 7; }
        for (int i = 2; i < 200; i++) a[i] = cells[0][i] = cells[1][-i] = 1;
        a[b - a] = 1;
        cells[0][cells[1] - cells[0]] = 1;
        check(b[0] == 0 && b[1] == 0 && *cells[0] == 7 && *cells[1] == 7);",
    );
    assert!(notes.contains("out of bounds"));
}

#[test]
fn a_pointer_that_is_read_out_of_bounds_leads_outside() {
    passes_its_checks(
        "struct large { long pad[8]; int *far; }; int own, *alias = &own;",
        "char small; struct large *p = (struct large *)&small;
        *p->far = 3;
        check(*p->far == 3 && *alias == 0);",
    );
}

#[test]
fn each_activation_and_allocation_is_its_own_object() {
    let notes = passes_its_checks(
        "struct node { struct node *next; int value; };
        int sum(struct node *outer, int n) {
            struct node here = { outer, n };
            if (n > 0) return sum(&here, n - 1);
            int total = 0;
            for (struct node *p = &here; p; p = p->next) total += p->value;
            return total;
        }",
        "struct node *list = 0;
        for (int n = 1; n <= 3; n++) {
            struct node *head = malloc(sizeof *head);
            head->next = list, head->value = n, list = head;
        }
        check(sum(list, 4) == 16);",
    );
    assert!(notes.contains("two billion allocations"));
}

#[test]
fn calls_through_pointers_and_tagged_pointers_keep_their_targets() {
    passes_its_checks(
        "int x; void one(void) { x += 1; } void ten(void) { x += 10; }
        struct { int tag; void (*run)(void); } table[] = { { 0, one }, { 0, ten } };",
        "table[z].run(); table[z + 1].run();
        unsigned long tagged = (unsigned long)&x | 1;
        *(int *)(tagged & ~1ul) += 100;
        check(x == 111);",
    );
}

#[test]
fn only_what_is_indexed_needs_an_array() {
    let pair = "struct pair { int key; long value; }; void set(struct pair *p) { p->key = 1; }";
    let of_pairs = |body| arrays(pair, body);
    assert_eq!(of_pairs("struct pair a, b; set(z ? &a : &b); check(a.key == b.key);"), []);
    assert_eq!(of_pairs("struct pair *p = malloc(sizeof *p); if (z) set(p); check(p->key);"), []);
    assert_eq!(of_pairs("struct pair *p; if (z) set(p); check(p->key);"), []);
    assert_eq!(of_pairs("struct pair a[9]; set(a + z); check(a[3].key);"), [Type::INT]);
    assert_eq!(of_pairs("int a[9]; ((char *)a)[z] = 1; check(a[3]);"), [Type::BYTE]);
}

#[test]
fn a_loop_that_the_error_does_not_depend_on_can_be_skipped() {
    let body = "int n = z, other = 0; while (n != 1) other += n--; check(z != 5);";
    let loops = [false, true].map(|skip_loops| {
        let options = PassOptions { skip_loops, ..PassOptions::default() };
        loop_heads(&optimize(&program("", body, DataModel::Lp64), &options)).len()
    });
    assert_eq!(loops, [1, 0]);
}
