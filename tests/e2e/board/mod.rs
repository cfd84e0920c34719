//! The kernel driver, its package and its overlays.

mod overlays;
mod package;
mod streaming;
mod virtual_board;
