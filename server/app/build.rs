//! Notices files that are added to the embedded panel.

fn main() {
    println!("cargo::rerun-if-changed=../../web/dist");
}
