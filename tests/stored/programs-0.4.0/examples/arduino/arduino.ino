// Sends an analog input over the serial port, about once a minute, when it matters most.
// On the computer, pipe the port into `ouremote receive --every 1s`.
#include <ouremote.h>

ouremote::Sender<float> sender({/*f_max=*/1 / 60.0F});

void setup() { Serial.begin(115200); }

void loop() {
  if (sender.observe(millis(), static_cast<float>(analogRead(A0)))) {
    uint8_t message[ouremote::message_size];
    sender.message().to_bytes(message);
    for (const uint8_t byte : message) {
      Serial.print(byte / 16, HEX);
      Serial.print(byte % 16, HEX);
    }
    Serial.println();
  }
  delay(1000);
}
