#include "pumpsim/tlm/devices/uart.hpp"

namespace pumpsim {
namespace {

constexpr u8 kOnReceived = 1, kOnEmptied = 2;                 // interrupt enable
constexpr u8 kEmptiedId = 2, kReceivedId = 4, kFifos = 0xc0;  // interrupt identification
constexpr u8 kEnableFifos = 1, kClearReceived = 2;            // FIFO control
constexpr u8 kLoopBack = 0x10;                                // modem control
constexpr u8 kDataReady = 1;                                  // line status
constexpr u8 kModemReady = 0xb0;                              // modem status: DCD, DSR and CTS
constexpr size_t kFifoBytes = 16;
constexpr u64 kMaxLineBytes = 4096;

}  // namespace

u8 Uart::read(Register which) {
  const bool is_divisor = (line_control_ & kDivisorAccess) != 0;
  switch (which) {
    case kData: return is_divisor ? divisor_low_ : receive();
    case kInterruptEnable: return is_divisor ? divisor_high_ : interrupt_enable_;
    case kInterruptId: {
      if ((interrupt_enable_ & kOnReceived) != 0) note_poll();
      const u8 id = interrupt_id();
      if (id == kEmptiedId) has_emptied_ = false;
      return id | (has_fifos_ ? kFifos : 0);
    }
    case kLineControl: return line_control_;
    case kModemControl: return modem_control_;
    case kLineStatus: note_poll(); return kTransmitterEmpty | (has_data() ? kDataReady : 0);
    case kModemStatus: return modem_status();
    default: return scratch_;
  }
}

void Uart::write(Register which, u8 value) {
  polls_ = 0;
  if ((line_control_ & kDivisorAccess) != 0 && which <= kInterruptEnable) {
    (which == kData ? divisor_low_ : divisor_high_) = value;
    return;
  }
  switch (which) {
    case kData: return send(value);
    case kInterruptEnable:
      if ((value & ~interrupt_enable_ & kOnEmptied) != 0) has_emptied_ = true;
      interrupt_enable_ = value & 0xf;
      return;
    case kInterruptId: {
      const bool enables = (value & kEnableFifos) != 0;
      if (enables != has_fifos_ || (value & kClearReceived) != 0) looped_.clear();
      has_fifos_ = enables;
      return;
    }
    case kLineControl: line_control_ = value; return;
    case kModemControl: modem_control_ = value & 0x1f; return;
    case kScratch: scratch_ = value; return;
    default: return;
  }
}

bool Uart::awaits_input() const {
  return (interrupt_enable_ & kOnReceived) != 0 && !has_data() && !has_input_ended_ &&
         !is_looped_back();
}

void Uart::take_input() {
  const HostReply reply = console_->ask({HostQuery::Kind::console_read, 0, kMaxLineBytes, {}});
  line_.assign(reply.data.begin(), reply.data.end());
  has_input_ended_ = line_.empty();
  polls_ = 0;
}

bool Uart::is_looped_back() const { return (modem_control_ & kLoopBack) != 0; }

u8 Uart::interrupt_id() const {
  if ((interrupt_enable_ & kOnReceived) != 0 && has_data()) return kReceivedId;
  return (interrupt_enable_ & kOnEmptied) != 0 && has_emptied_ ? kEmptiedId : kNoInterrupt;
}

/// Loop-back wires OUT2, OUT1, DTR and RTS to DCD, RI, DSR and CTS.
u8 Uart::modem_status() const {
  if (!is_looped_back()) return kModemReady;
  return (modem_control_ & 0xc) << 4 | (modem_control_ & 1) << 5 | (modem_control_ & 2) << 3;
}

u8 Uart::receive() {
  note_poll();
  if (!has_data()) return 0;
  std::deque<u8>& from = looped_.empty() ? line_ : looped_;
  const u8 byte = from.front();
  from.pop_front();
  return byte;
}

void Uart::send(u8 byte) {
  has_emptied_ = true;
  if (!is_looped_back()) return console_->print(std::string(1, static_cast<char>(byte)));
  if (!has_fifos_) looped_.clear();
  if (looped_.size() < kFifoBytes) looped_.push_back(byte);
}

void Uart::note_poll() {
  if (!has_data() && !has_input_ended_ && !is_looped_back() && ++polls_ == kPollsBeforeInput)
    take_input();
}

}  // namespace pumpsim
