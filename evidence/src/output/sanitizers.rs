//! What makes a native run fail at a violation that would otherwise pass unseen.

use crate::Counterexample;
use cpa_frontend::fault::Fault;
use cpa_frontend::property::{Check, Specification};

const UNDEFINED: &str = "-fsanitize=undefined -fno-sanitize-recover";
/// Without built-ins, the sanitizer sees each call of the library.
const ADDRESS: &str = "-g -fsanitize=address -fno-builtin";

/// The way to a leak can pass other errors, which were not checked.
const ADDRESS_GOING_ON: &str = "-g -fsanitize=address -fsanitize-recover=address";

const LEAK_CHECK: &str = r#"
/* The sanitizer ignores the stack, where a stale pointer would hide the leak. So if the program
   ends within a function, it also lists what only the locals hold. It looks at an exit, at an
   abort, and after two seconds for the sake of an endless loop. */
extern void __lsan_do_leak_check(void), (*signal(int, void (*)(int)))(int), _exit(int);
extern unsigned alarm(unsigned);
static void check_leaks(int number) { __lsan_do_leak_check(); _exit(128 + number); }
__attribute__((destructor)) static void check_at_exit(void) { __lsan_do_leak_check(); }
__attribute__((constructor)) static void watch_leaks(void) {
    signal(6, check_leaks);
    signal(14, check_leaks);
    alarm(2);
}
"#;

pub(super) struct Detector {
    /// For gcc.
    pub flags: &'static str,
    /// What runs the program.
    pub command: &'static str,
    /// For the harness.
    pub code: String,
}

impl Detector {
    pub fn of(violation: &Counterexample, specification: &Specification) -> Detector {
        let plain = |flags| Detector { flags, command: "./a.out", code: String::new() };
        let address =
            |options: &str| Detector { code: default_options("asan", options), ..plain(ADDRESS) };
        let leaks = |options: &str| {
            let code =
                default_options("asan", "halt_on_error=0") + &default_options("lsan", options);
            Detector { code: code + LEAK_CHECK, ..plain(ADDRESS_GOING_ON) }
        };
        match violation.fault() {
            // gcc has no sanitizer for this.
            Some(Fault::Uninitialized) => {
                Detector { command: "valgrind -q --error-exitcode=1 ./a.out", ..plain("-g") }
            }
            Some(Fault::Leak) => leaks("use_stacks=0:use_registers=0"),
            Some(Fault::NotFreed) => leaks("use_stacks=0:use_registers=0:use_globals=0"),
            Some(Fault::UseAfterScope) => address("detect_leaks=0:detect_stack_use_after_return=1"),
            // The usual filling can be the address of something in 32 bits.
            Some(Fault::WildPointer) => address("detect_leaks=0:malloc_fill_byte=1"),
            Some(Fault::Subscript) => plain(UNDEFINED),
            Some(fault) if Check::MEMORY.contains(&fault.check()) => address("detect_leaks=0"),
            _ if Check::ALL.iter().any(|&it| specification.is_checked(it)) => plain(UNDEFINED),
            _ => plain(""),
        }
    }
}

fn default_options(sanitizer: &str, options: &str) -> String {
    format!("\nconst char *__{sanitizer}_default_options(void) {{ return \"{options}\"; }}\n")
}
