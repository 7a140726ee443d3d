//! The passes that change what an analysis can prove.

use crate::sandbox::Sandbox;

#[test]
fn an_error_path_of_an_approximation_leads_to_an_exact_proof() {
    let sandbox = Sandbox::new();
    for body in [
        "while (x == 5) {} if (x == 5) reach_error();",
        "int a[2] = {0}; a[x & 1] = 3; if (a[0] + a[1] != 3) reach_error();",
    ] {
        let text = format!("int main(void) {{ int x = __VERIFIER_nondet_int(); {body} }}");
        let passes = "--set passes.skip_loops=true --set passes.forget_arrays_above=0";
        sandbox.write("p.c", text);
        sandbox.cpa(&format!("run --config lbe-boolean {passes} --output out p.c")).exits(0);
        sandbox.cpa("check --certificate out/certificate.json p.c").exits(0);
    }
}

#[test]
fn an_explicit_stack_proves_recursion_without_a_bound() {
    let text =
        "unsigned f(unsigned n) { if (!n) return 0; n = f(n - 1); return n < 2 ? n + 1 : 2; }
        int main(void) { if (f(__VERIFIER_nondet_int()) == LIMIT) reach_error(); }";
    let sandbox = Sandbox::new();
    for (limit, code) in [(3, 0), (2, 10)] {
        let run = "run --config lbe-boolean --set passes.explicit_stack=true p.c";
        sandbox.write("p.c", text.replace("LIMIT", &limit.to_string())).cpa(run).exits(code);
    }
}
