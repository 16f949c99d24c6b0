// Stands in for RadioLib's LoRaWAN stack, on the network of network.h.
#pragma once

#include "network.h"

constexpr int RADIOLIB_ERR_NONE = 0;
constexpr int RADIOLIB_ERR_PACKET_TOO_LONG = -4;
constexpr int RADIOLIB_ERR_TX_TIMEOUT = -5;
constexpr int RADIOLIB_ERR_INVALID_DATA_RATE = -103;
constexpr int RADIOLIB_ERR_NETWORK_NOT_JOINED = -1101;
constexpr int RADIOLIB_ERR_UPLINK_UNAVAILABLE = -1108;
constexpr int RADIOLIB_ERR_DWELL_TIME_EXCEEDED = -1114;
constexpr int RADIOLIB_ERR_NO_JOIN_ACCEPT = -1116;
constexpr int RADIOLIB_LORAWAN_SESSION_RESTORED = -1117;
constexpr int RADIOLIB_LORAWAN_NEW_SESSION = -1118;
constexpr int RADIOLIB_LORAWAN_UPLINK = 0;
constexpr int RADIOLIB_MODEM_LORA = 1;
constexpr int RADIOLIB_LORAWAN_NONCES_BUF_SIZE = 1;
constexpr int RADIOLIB_LORAWAN_SESSION_BUF_SIZE = 320;
constexpr std::uint32_t RADIOLIB_LORAWAN_FCNT_NONE = 0xFFFFFFFF;

struct Module {
  Module(int /*nss*/, int /*irq*/, int /*reset*/, int /*busy*/) {}
};

struct SX1262 {
  SX1262(Module* /*module*/) {}
  static std::int16_t begin() { return 0; }
  static void sleep() {}
};

struct LoRaWANDataRate_t {
  int modem;
  struct {
    struct {
      std::uint8_t spreadingFactor;
      float bandwidth;
    } lora;
  } dr;
};
struct LoRaWANBand_t {
  LoRaWANDataRate_t dataRates[4];
  std::uint8_t payloads[4], payloads_under_dwell_time[4];
};
inline const LoRaWANBand_t US915{
    {{1, {{10, 125}}}, {1, {{9, 125}}}, {1, {{8, 125}}}, {1, {{7, 125}}}},
    {11, 53, 125, 242},
    {11, 53, 125, 242}};
inline const LoRaWANBand_t EU868{
    {{1, {{12, 125}}}, {1, {{11, 125}}}, {1, {{10, 125}}}, {1, {{9, 125}}}},
    {51, 51, 51, 115},
    {51, 51, 51, 115}};
inline const LoRaWANBand_t AS923_2{
    {{1, {{12, 125}}}, {1, {{11, 125}}}, {1, {{10, 125}}}, {1, {{9, 125}}}},
    {51, 51, 115, 115},
    {0, 0, 11, 53}};

struct LoRaWANEvent_t {
  std::uint8_t fPort;
};

class LoRaWANNode {
 public:
  LoRaWANNode(SX1262* /*radio*/, const LoRaWANBand_t* own, std::uint8_t /*sub_band*/) : band(own) {}

  static std::int16_t beginOTAA(std::uint64_t, std::uint64_t, const void*, const void*) {
    return 0;
  }
  static void scheduleTransmission(std::uint32_t /*at*/) {}
  bool isActivated() const { return is_active; }
  void clearSession() { is_active = false; }
  std::uint8_t getMacUplinkLen() const { return answers; }
  // As the real one does, it wraps around if the answers take more than the payload.
  std::uint8_t getMaxPayloadLen() const {
    const auto* payloads = has_dwell_time ? band->payloads_under_dwell_time : band->payloads;
    return static_cast<std::uint8_t>(payloads[channels[0].dr] - answers);
  }

  std::uint8_t* getBufferNonces() { return &nonce; }
  std::int16_t setBufferNonces(const std::uint8_t* bytes) { return nonce = *bytes, 0; }
  std::uint8_t* getBufferSession() {
    const std::uint8_t now[] = {is_active, channels[0].dr, nbTrans, answers, has_dwell_time};
    return static_cast<std::uint8_t*>(std::memcpy(session, now, sizeof now));
  }
  std::int16_t setBufferSession(const std::uint8_t* bytes) {
    is_restored = bytes[0], channels[0].dr = bytes[1], nbTrans = bytes[2];
    answers = bytes[3], has_dwell_time = bytes[4];
    return 0;
  }

  std::int16_t setDatarate(std::uint8_t rate) {
    return rate > 3 ? RADIOLIB_ERR_INVALID_DATA_RATE : (channels[0].dr = rate, RADIOLIB_ERR_NONE);
  }

  std::int16_t activateOTAA() {
    if (is_restored) return is_active = true, RADIOLIB_LORAWAN_SESSION_RESTORED;
    if (band == &US915) channels[0].dr = 0;  // there, the stack chooses the rate of a join
    if (getMaxPayloadLen() == 0) return RADIOLIB_ERR_DWELL_TIME_EXCEEDED;
    is_active = network::join(spreading_factor(), nonce++);
    delay(6000);
    return is_active ? RADIOLIB_LORAWAN_NEW_SESSION : RADIOLIB_ERR_NO_JOIN_ACCEPT;
  }

  std::int16_t sendReceive(const std::uint8_t* bytes, std::size_t size, std::uint8_t port,
                           std::uint8_t* answer, std::size_t* answer_size, bool /*is_confirmed*/,
                           LoRaWANEvent_t* up, LoRaWANEvent_t* down) {
    if (!is_active) return RADIOLIB_ERR_NETWORK_NOT_JOINED;
    if (size > getMaxPayloadLen()) return RADIOLIB_ERR_PACKET_TOO_LONG;
    if (network::radio_refuses()) return RADIOLIB_ERR_UPLINK_UNAVAILABLE;
    const network::Downlink reply = network::uplink(spreading_factor(), nbTrans, bytes, size);
    delay(2300 * nbTrans);
    up->fPort = port;
    answers = (reply.asks_status ? 3 : 0) + (reply.lifts_dwell_time ? 1 : 0) +
              (reply.repeats > 0 ? 2 : 0);
    if (reply.lifts_dwell_time) has_dwell_time = false;
    if (reply.repeats > 0) channels[0].dr = reply.data_rate, nbTrans = reply.repeats;
    down->fPort = reply.port, *answer_size = reply.size;
    std::memcpy(answer, reply.bytes, reply.size);
    return answers > 0 || reply.size > 0 ? 1 : 0;
  }

 protected:
  const LoRaWANBand_t* band;
  struct {
    std::uint8_t dr;
  } channels[1]{};
  std::uint8_t nbTrans = 1;
  std::uint32_t adrFCnt = 0, fCntUp = 0;

 private:
  int spreading_factor() const { return band->dataRates[channels[0].dr].dr.lora.spreadingFactor; }

  bool is_active = false, is_restored = false, has_dwell_time = true;
  std::uint8_t answers = 0;  // bytes that wait for the next uplink
  std::uint8_t nonce = 0, session[RADIOLIB_LORAWAN_SESSION_BUF_SIZE]{};
};
