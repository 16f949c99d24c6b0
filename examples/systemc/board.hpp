// The firmware, as a child process that takes one step for each reading.
#pragma once

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>

#include "../firmware/in_the_loop.h"

class Board {
 public:
  // `command` is a program and its arguments, and ends with a null pointer.
  explicit Board(char* const* command) {
    int to_board[2], from_board[2];
    if (pipe(to_board) != 0 || pipe(from_board) != 0 || (process_ = fork()) < 0) {
      throw std::runtime_error("the board cannot be started");
    }
    if (process_ == 0) {
      dup2(to_board[0], STDIN_FILENO);
      dup2(from_board[1], STDOUT_FILENO);
      close(to_board[1]);
      execvp(command[0], command);
      _exit(127);
    }
    std::signal(SIGPIPE, SIG_IGN);  // `step` reports a board that has stopped
    close(to_board[0]);
    close(from_board[1]);
    input_ = to_board[1];
    output_ = from_board[0];
  }
  Board(const Board&) = delete;
  Board& operator=(const Board&) = delete;

  ~Board() {
    close(input_);  // the firmware stops at the end of its input
    waitpid(process_, nullptr, 0);
    close(output_);
  }

  // A pipe delivers writes as small as these in one piece.
  [[nodiscard]] loop_output step(const loop_input& input) const {
    loop_output output{};
    if (write(input_, &input, sizeof input) != sizeof input ||
        read(output_, &output, sizeof output) != sizeof output) {
      throw std::runtime_error("the board has stopped; check its command");
    }
    return output;
  }

 private:
  pid_t process_;
  int input_, output_;
};
