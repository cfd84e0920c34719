//! ONVIF services and WS-Discovery.
