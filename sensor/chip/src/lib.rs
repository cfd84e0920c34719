//! Drivers for the onsemi AR0230, AR0130 and AR0141.
