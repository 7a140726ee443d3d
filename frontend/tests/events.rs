//! The source's events are in the lowered program, on every way out of a block.

use cpa_frontend::event::{Event, Events, Release, Storage};
use cpa_frontend::lower::lower;
use cpa_frontend::program::Program;
use cpa_frontend::property::Specification;
use cpa_frontend::source::Sources;
use cpa_frontend::syntax::{ParseOptions, SourceInput, parse};

fn lowered(text: &str) -> Program {
    let files = [SourceInput::from_text("test.c", text)];
    let units = parse(&files, &ParseOptions::default(), &mut Sources::default()).unwrap();
    lower(&units, &Specification::default()).unwrap()
}

/// The line and the number of arguments of each occurrence.
fn occurrences(program: &Program, event: &Event) -> Vec<(u32, usize)> {
    let events = Events::new(program);
    let edges = program.functions.iter().flat_map(|function| &function.edges);
    let mut found: Vec<_> = edges
        .filter_map(|edge| {
            let occurrence = events.of(&edge.instruction).filter(|it| it.event == event)?;
            Some((edge.position.line, occurrence.arguments.len()))
        })
        .collect();
    found.sort_unstable();
    found
}

#[test]
fn calls_without_a_body_keep_their_arguments_and_results() {
    let program = lowered(
        "int lock(int *, int); void *malloc(unsigned long); void free(void *);
        int main(void) {
            int *p = malloc(4);
            lock(p, 1);
            free(p);
        }",
    );
    assert_eq!(occurrences(&program, &Event::Call("lock".into())), [(4, 2)]);
    assert_eq!(occurrences(&program, &Event::Return("lock".into())), [(4, 3)]);
    assert_eq!(occurrences(&program, &Event::Return("malloc".into())), [(3, 2)]);
    assert_eq!(occurrences(&program, &Event::Return("free".into())), [(5, 2)]);
    assert_eq!(occurrences(&program, &Event::Allocated(Storage::Heap)), [(3, 3)]);
    assert_eq!(occurrences(&program, &Event::Released(Release::Free)), [(5, 1)]);
}

#[test]
fn a_local_ends_on_each_way_out_of_its_block() {
    let program = lowered(
        "int any(void); int main(void) { int *p;
            while (any()) {
                int addressed, indexed[2], varying[any()];
                p = &addressed, indexed[0] = 1;
                if (any()) break;
                if (any()) continue;
                if (any()) goto out;
                if (any()) return 1;
                inside:;
            }
            out: if (any()) goto inside;
        }",
    );
    let lines = |event| occurrences(&program, &event).iter().map(|it| it.0).collect::<Vec<_>>();
    assert_eq!(lines(Event::Begin), [2, 11]);
    assert_eq!(lines(Event::End), [5, 6, 7, 8, 10]);
    assert_eq!(lines(Event::Released(Release::Scope)), [5, 6, 7, 8, 10]);
}
