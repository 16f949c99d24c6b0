// Puts the real RadioLib on the network of network.h. Its radio chip is a LoRaWAN 1.0 server, whose
// application key is all zeros.
#pragma once

#include_next <RadioLib.h>

#include <cmath>
#include <vector>

#include "../network.h"

struct HostHal : RadioLibHal {
  using Pin = std::uint32_t;
  HostHal() : RadioLibHal(0, 1, 0, 1, 2, 3) {}
  void pinMode(Pin, Pin) override {}
  void digitalWrite(Pin, Pin) override {}
  Pin digitalRead(Pin) override { return 1; }
  void attachInterrupt(Pin, void (*)(), Pin) override {}
  void detachInterrupt(Pin) override {}
  void delay(RadioLibTime_t ms) override { ::delay(ms); }
  void delayMicroseconds(RadioLibTime_t) override {}
  void yield() override { ::delay(1); }
  RadioLibTime_t millis() override { return ::millis(); }
  RadioLibTime_t micros() override { return 1000 * millis(); }
  long pulseIn(Pin, Pin, RadioLibTime_t) override { return 0; }
  void spiBegin() override {}
  void spiBeginTransaction() override {}
  void spiTransfer(std::uint8_t*, std::size_t, std::uint8_t*) override {}
  void spiEndTransaction() override {}
  void spiEnd() override {}
};

inline HostHal hal;

struct HostModule : Module {
  HostModule(int nss, int irq, int reset, int busy) : Module(&::hal, nss, irq, reset, busy) {}
};

class HostRadio : public PhysicalLayer {
  using Bytes = std::vector<std::uint8_t>;

 public:
  HostRadio(Module* module) : module_(module) {
    for (std::uint32_t i = 0; i < std::size(irqMap); ++i) irqMap[i] = 1U << i;
  }
  static int16_t begin() { return 0; }
  int16_t sleep() override { return 0; }
  int16_t standby() override { return 0; }
  int16_t finishTransmit() override { return 0; }
  int16_t setFrequency(float) override { return 0; }
  int16_t invertIQ(bool) override { return 0; }
  int16_t setOutputPower(int8_t) override { return 0; }
  int16_t checkOutputPower(int8_t, int8_t*) override { return 0; }
  int16_t setSyncWord(uint8_t*, size_t) override { return 0; }
  int16_t setPreambleLength(size_t) override { return 0; }
  int16_t clearIrqFlags(uint32_t) override { return 0; }
  int16_t checkDataRate(DataRate_t, ModemType_t modem) override {
    return modem == RADIOLIB_MODEM_LORA ? 0 : -1;
  }
  int16_t setDataRate(DataRate_t rate, ModemType_t) override {
    return factor_ = rate.lora.spreadingFactor, 0;
  }
  RadioLibTime_t calculateRxTimeout(RadioLibTime_t time) override { return time; }
  RadioLibTime_t calculateTimeOnAir(ModemType_t, DataRate_t rate, PacketConfig_t,
                                    size_t size) override {
    const double factor = rate.lora.spreadingFactor,
                 symbol = std::exp2(factor) * 1000 / rate.lora.bandwidth;
    const double blocks =
        std::ceil((8.0 * size - 4 * factor + 44) / (4 * factor - 8 * (symbol > 16000)));
    return symbol * (20.25 + 5 * std::max(blocks, 0.0));
  }
  void setPacketReceivedAction(void (*action)()) override { on_packet_ = action; }
  void clearPacketReceivedAction() override {}
  uint32_t getIrqFlags() override {
    return 1U << (down_.empty() ? RADIOLIB_IRQ_TIMEOUT : RADIOLIB_IRQ_RX_DONE);
  }
  size_t getPacketLength(bool) override { return down_.size(); }
  int16_t readData(uint8_t* bytes, size_t size) override {
    return std::memcpy(bytes, down_.data(), size), 0;
  }

  int16_t stageMode(RadioModeType_t mode, RadioModeConfig_t* config) override {
    is_receiving_ = mode == RADIOLIB_RADIO_MODE_RX;
    if (is_receiving_) return 0;
    const Bytes up(config->transmit.data, config->transmit.data + config->transmit.len);
    if (up[0] != 0 && network::radio_refuses()) return RADIOLIB_ERR_UPLINK_UNAVAILABLE;
    down_ = up[0] == 0 ? answer_join(up) : answer_uplink(up);
    return 0;
  }
  int16_t launchMode() override {
    if (is_receiving_ && !down_.empty()) on_packet_();
    return 0;
  }

 private:
  Module* getMod() override { return module_; }

  static RadioLibSoftwareAES128& cipher(std::uint8_t* key) {
    static RadioLibSoftwareAES128 aes;
    aes.init(key);
    return aes;
  }

  static Bytes block(std::uint8_t first, bool is_down, unsigned count, std::size_t last) {
    return {
        first,        0, 0, 0, 0, is_down, 1, 0, 0, 0, uint8_t(count), uint8_t(count >> 8), 0, 0, 0,
        uint8_t(last)};
  }

  static void sign(Bytes& frame, Bytes before, std::uint8_t* key) {
    std::uint8_t code[16];
    before.insert(before.end(), frame.begin(), frame.end());
    cipher(key).generateCMAC(before.data(), before.size(), code);
    frame.insert(frame.end(), code, code + 4);
  }

  static Bytes crypted(Bytes bytes, bool is_down, unsigned count) {
    std::uint8_t stream[16];
    for (std::size_t i = 0; i < bytes.size(); ++i) {
      cipher(world->keys[1]).encryptECB(block(1, is_down, count, i / 16 + 1).data(), 16, stream);
      bytes[i] ^= stream[i % 16];
    }
    return bytes;
  }

  Bytes answer_join(const Bytes& up) const {
    if (!network::join(factor_, up[17])) return {};
    std::uint8_t key[16]{}, nonce = world->joins;
    for (const std::uint8_t kind : {1, 2}) {
      const std::uint8_t seed[16] = {kind, nonce, 0, 0, 0, 0, 0, up[17], up[18]};
      cipher(key).encryptECB(seed, 16, world->keys[kind - 1]);
    }
    world->next_frame = world->downlinks = 0;
    world->repeats = 1;
    const std::uint8_t second_window = &DEVICE_BAND == &US915 ? 8 : 2;
    Bytes plain{0x20, nonce, 0, 0, 0, 0, 0, 1, 0, 0, 0, second_window, 1}, sealed(17, 0x20);
    sign(plain, {}, key);
    cipher(key).decryptECB(&plain[1], 16, &sealed[1]);
    return sealed;
  }

  Bytes answer_uplink(const Bytes& up) const {
    const unsigned count = up[6] | up[7] << 8, port = 8 + (up[5] & 15U);
    if (count < world->next_frame) return {};  // a repeat
    world->next_frame = count + 1;
    const bool has_payload = up.size() > port + 5 && up[port] != 0;
    const Bytes payload =
        has_payload ? crypted({&up[port + 1], &up[up.size() - 4]}, false, count) : Bytes{};
    const network::Downlink reply =
        network::uplink(factor_, world->repeats, payload.data(), payload.size());
    Bytes frame{0x60, 1, 0, 0, 0, 0, uint8_t(world->downlinks), uint8_t(world->downlinks >> 8)};
    if (reply.asks_status) frame.push_back(6);
    if (reply.lifts_dwell_time) frame.insert(frame.end(), {9, 5});
    if (reply.repeats > 0) {
      const std::uint8_t rate = reply.data_rate << 4, is_us = &DEVICE_BAND == &US915;
      frame.insert(frame.end(),
                   {3, rate, uint8_t(is_us ? 0 : 3), uint8_t(is_us ? 255 : 0), reply.repeats});
      world->repeats = reply.repeats;
    }
    frame[5] = frame.size() - 8;
    const bool wants_answer = (up[5] & 0x40) != 0 && factor_ >= REACH;
    if (frame[5] == 0 && reply.size == 0 && !wants_answer) return {};
    if (reply.size > 0) frame.push_back(reply.port);
    for (const auto byte : crypted({reply.bytes, reply.bytes + reply.size}, true, world->downlinks))
      frame.push_back(byte);
    sign(frame, block(0x49, true, world->downlinks++, frame.size()), world->keys[0]);
    return frame;
  }

  Module* module_;
  int factor_ = 0;
  bool is_receiving_ = false;
  Bytes down_;
  void (*on_packet_)() = nullptr;
};

#define SX1262 HostRadio
#define Module HostModule
