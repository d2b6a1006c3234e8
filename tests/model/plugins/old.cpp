// What a plug-in of another version looks like from outside.

extern "C" const char* oscmap_plugin_version() { return "0.0.1 (interface 0)"; }
