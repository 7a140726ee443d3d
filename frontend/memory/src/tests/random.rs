//! Random C programs on pointers, which check themselves against a model of memory as bytes.
//!
//! The input `z` is zero when they run. Indices and dead branches that depend on it blur what
//! the points-to analysis knows, without changing what happens.

use fastrand::Rng;

const POINTERS: usize = 4;
const STATIC_OBJECTS: usize = 3;
const OBJECT_BYTES: usize = 48;

#[derive(Clone, Copy, PartialEq)]
struct Pointer {
    object: usize,
    offset: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Byte {
    Unknown,
    Data(u8),
    /// The byte of this number in a stored pointer.
    Address(Pointer, usize),
}

#[derive(Clone)]
struct Model {
    objects: Vec<[Byte; OBJECT_BYTES]>,
    pointers: [Pointer; POINTERS],
}

pub struct Generator {
    random: Rng,
    model: Model,
    pointer_bytes: usize,
    /// Every offset and length is a multiple of this, so that not all regions end up as bytes.
    grain: usize,
    checks: usize,
}

impl Generator {
    /// A program that reaches `__VERIFIER_error` at its end, or `reach_error` where a read differs
    /// from the model. Also the number of such reads.
    pub fn program(seed: u64, pointer_bytes: usize) -> (String, usize) {
        let mut random = Rng::with_seed(seed);
        let pointers = std::array::from_fn(|n| Pointer { object: n % STATIC_OBJECTS, offset: 0 });
        let objects = [Byte::Data(0), Byte::Data(0), Byte::Unknown].map(|b| [b; OBJECT_BYTES]);
        let (model, grain) = (Model { objects: objects.to_vec(), pointers }, 1 << random.u8(..4));
        let mut this = Generator { random, model, pointer_bytes, grain, checks: 0 };
        let body: Vec<_> = (0..this.random.usize(10..60)).map(|_| this.statement()).collect();
        let text = format!(
            "typedef unsigned long size;
            void *malloc(size), *calloc(size, size), *memset(void *, int, size);
            void *memmove(void *, const void *, size);
            int __VERIFIER_nondet_int(void);
            char o0[{OBJECT_BYTES}], o1[{OBJECT_BYTES}];
            char *same(char *p) {{ return p; }}
            char *deep(char *p, int n) {{ char *q = p; if (n) deep(0, n - 1); return *&q; }}
            int main(void) {{
                char o2[{OBJECT_BYTES}], *p0 = o0, *p1 = o1, *p2 = o2, *p3 = o0;
                int z = __VERIFIER_nondet_int();
                {}
                __VERIFIER_error();
            }}",
            body.join("\n")
        );
        (text, this.checks)
    }

    fn statement(&mut self) -> String {
        match self.random.u8(..24) {
            0 | 1 => {
                let (model, checks) = (self.model.clone(), self.checks);
                let dead = self.statement();
                (self.model, self.checks) = (model, checks);
                format!("if (z) {{ {dead} }}")
            }
            2 | 3 => format!("do {{ {} }} while (z);", self.statement()),
            4 => self.allocate(),
            5..8 => self.move_pointer(),
            8..12 => self.store_number(),
            12 | 13 => self.store_pointer(),
            14 | 15 => self.load_pointer(),
            16 => self.fill(),
            17 | 18 => self.copy(),
            _ => self.check(),
        }
    }

    /// An address with room for `bytes`, as an expression and in the model.
    fn address(&mut self, bytes: usize) -> (String, Pointer) {
        let variable = self.random.usize(..POINTERS);
        let base = self.model.pointers[variable];
        let slots = ((OBJECT_BYTES - bytes) / self.grain).min(self.random.usize(1..12));
        let offset = self.random.usize(..=slots) * self.grain;
        let distance = offset as i64 - base.offset as i64;
        let stride = self.grain * self.random.usize(1..4);
        let text = match self.random.u8(..16) {
            0 => format!("(p{variable} + z * {stride} + {distance})"),
            1 => format!("(char *)((char (*)[{stride}])(p{variable} + {distance}) + z)"),
            2 => format!("(char *)((size)p{variable} + {distance})"),
            3 => format!("(same(p{variable}) + {distance})"),
            4 if self.random.u8(..4) == 0 => format!("(deep(p{variable}, 2) + {distance})"),
            5 => format!("((z ? 0 : p{variable}) + {distance})"),
            _ => format!("(p{variable} + {distance})"),
        };
        (text, Pointer { offset, ..base })
    }

    fn bytes(&mut self, at: Pointer, count: usize) -> &mut [Byte] {
        &mut self.model.objects[at.object][at.offset..][..count]
    }

    fn scalar(&mut self) -> (&'static str, usize) {
        let types = [("char", 1), ("short", 2), ("int", 4), ("long long", 8)];
        types[self.random.usize(self.grain.ilog2() as usize..4)]
    }

    fn length(&mut self) -> (String, usize) {
        let bytes = self.random.usize(..=24 / self.grain) * self.grain;
        let blur = if self.random.u8(..4) == 0 { self.grain } else { 0 };
        (format!("{bytes} + z * {blur}"), bytes)
    }

    fn allocate(&mut self) -> String {
        let (variable, is_zeroed) = (self.random.usize(..POINTERS), self.random.bool());
        self.model.pointers[variable] = Pointer { object: self.model.objects.len(), offset: 0 };
        let byte = if is_zeroed { Byte::Data(0) } else { Byte::Unknown };
        self.model.objects.push([byte; OBJECT_BYTES]);
        let call = if is_zeroed { "calloc(1, " } else { "malloc(" };
        format!("p{variable} = {call}{OBJECT_BYTES} + z * {});", self.random.u8(..2))
    }

    fn move_pointer(&mut self) -> String {
        let (variable, (text, pointer)) = (self.random.usize(..POINTERS), self.address(0));
        self.model.pointers[variable] = pointer;
        format!("p{variable} = {text};")
    }

    fn store_number(&mut self) -> String {
        let (ty, count) = self.scalar();
        let ((text, at), value) = (self.address(count), self.random.u64(..));
        self.bytes(at, count).copy_from_slice(&value.to_le_bytes().map(Byte::Data)[..count]);
        format!("*(unsigned {ty} *){text} = {value}ull;")
    }

    fn store_pointer(&mut self) -> String {
        let ((text, at), (value, pointer)) = (self.address(self.pointer_bytes), self.address(0));
        for (number, byte) in self.bytes(at, self.pointer_bytes).iter_mut().enumerate() {
            *byte = Byte::Address(pointer, number);
        }
        format!("*(char **){text} = {value};")
    }

    fn load_pointer(&mut self) -> String {
        for _ in 0..20 {
            let (text, at) = self.address(self.pointer_bytes);
            let bytes = self.bytes(at, self.pointer_bytes);
            if let Byte::Address(pointer, _) = bytes[0]
                && bytes.iter().enumerate().all(|(n, byte)| *byte == Byte::Address(pointer, n))
            {
                let variable = self.random.usize(..POINTERS);
                self.model.pointers[variable] = pointer;
                return format!("p{variable} = *(char **){text};");
            }
        }
        String::new()
    }

    fn fill(&mut self) -> String {
        let (length, count) = self.length();
        let ((text, at), value) = (self.address(count), self.random.u8(..2) * 77);
        self.bytes(at, count).fill(Byte::Data(value));
        format!("memset({text}, {value}, {length});")
    }

    fn copy(&mut self) -> String {
        let (length, count) = self.length();
        let ((to_text, to), (from_text, from)) = (self.address(count), self.address(count));
        let moved = self.bytes(from, count).to_vec();
        self.bytes(to, count).copy_from_slice(&moved);
        format!("memmove({to_text}, {from_text}, {length});")
    }

    fn check(&mut self) -> String {
        let (ty, count) = self.scalar();
        let (text, at) = self.address(count);
        let value = self.bytes(at, count).iter().rev().try_fold(0, |high: u64, byte| match byte {
            Byte::Data(low) => Some(high << 8 | u64::from(*low)),
            _ => None,
        });
        self.checks += usize::from(value.is_some());
        value.map_or(String::new(), |value| {
            format!("if (*(unsigned {ty} *){text} != {value}ull) reach_error();")
        })
    }
}
