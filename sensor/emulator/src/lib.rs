//! The sensors as register files looking at a scene.
