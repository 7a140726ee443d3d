//! What release 0.1.0 promised still holds: its public paths, the shapes of its exhaustive types,
//! and the files that it wrote. A failure here means that the change breaks users, so mend the
//! change, and only ever add to these files.

mod files;
mod methods;
mod paths;
mod shapes;
