#pragma once

namespace oscmap {

/// From now on SIGUSR1, SIGTERM and SIGINT only ask for a stop. A file-size limit and a closed pipe
/// become errors of the write that meets them.
void catch_stop_signals();

/// The signal that asked for a stop, or 0.
int stop_signal();

const char* stop_signal_name(int signal);

}  // namespace oscmap
