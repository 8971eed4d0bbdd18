#pragma once

#include <deque>

#include "pumpsim/tlm/host/environment.hpp"

namespace pumpsim {

/// A 16550A on the program's console. It sends at once, whatever the divisor.
///
/// To read the console can hold up the simulator, and drivers look at the line status before each
/// byte that they send. So it takes a line of input only when the program is plainly waiting.
class Uart {
 public:
  enum Register : u8 {
    kData,
    kInterruptEnable,
    kInterruptId,  ///< The FIFO control, when written.
    kLineControl,
    kModemControl,
    kLineStatus,
    kModemStatus,
    kScratch,
    kRegisters,
  };
  static constexpr u8 kDivisorAccess = 0x80;     ///< DLAB, in the line control.
  static constexpr u8 kTransmitterEmpty = 0x60;  ///< THRE and TEMT, in the line status.
  /// So many reads that find no input, with no write between them, count as waiting.
  static constexpr u32 kPollsBeforeInput = 16;

  explicit Uart(Environment& console) : console_(&console) {}

  u8 read(Register which);
  void write(Register which, u8 value);

  bool is_interrupting() const { return interrupt_id() != kNoInterrupt; }
  /// Whether input would make it interrupt, and there may be more.
  bool awaits_input() const;
  /// Takes the console's next line, or finds that there is none.
  void take_input();
  bool is_at_end_of_input() const { return has_input_ended_ && !has_data(); }

 private:
  static constexpr u8 kNoInterrupt = 1;

  bool is_looped_back() const;
  bool has_data() const { return !looped_.empty() || (!is_looped_back() && !line_.empty()); }
  u8 interrupt_id() const;
  u8 modem_status() const;
  u8 receive();
  void send(u8 byte);
  void note_poll();

  Environment* console_;
  std::deque<u8> line_;    ///< Still on the wire, so clearing the FIFO does not lose it.
  std::deque<u8> looped_;  ///< The FIFO's contents, which come from loop-back mode.
  bool has_input_ended_ = false;
  u32 polls_ = 0;

  u8 divisor_low_ = 12, divisor_high_ = 0;
  u8 interrupt_enable_ = 0, line_control_ = 0, modem_control_ = 8, scratch_ = 0;
  bool has_fifos_ = false;
  bool has_emptied_ = false;  ///< The transmitter's interrupt, until it is acknowledged.
};

}  // namespace pumpsim
