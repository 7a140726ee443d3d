//! Compares the models of the C library with glibc, by `scripts/library-oracle`.

use std::path::Path;
use std::process::Command;

#[test]
fn models_agree_with_glibc_on_random_arguments() {
    let folder = tempfile::tempdir().unwrap();
    let run = Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/library-oracle"))
        .args(["--cpa", env!("CARGO_BIN_EXE_cpa"), "--seed", "1", "--rounds", "2"])
        .current_dir(&folder)
        .output()
        .unwrap();
    let output = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    assert!(run.status.success() && output.contains("agree: 20,"), "{output}");
}
