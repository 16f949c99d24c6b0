// A sensor and a receiver over UDP, on a 1 Mbit/s link that they share with bursts of other
// traffic. Prints each policy's result as a line of JSON, and logs its round trips to <policy>.txt.
// --RngRun=N gives another signal and other traffic.
#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

#include <fstream>
#include <iostream>
#include <ouremote/ouremote.hpp>

namespace {

using namespace ns3;

constexpr ouremote::Process<double> process{2.0, 1.0, 0.0};
constexpr double reading_interval = 0.001;
constexpr std::uint16_t sensor_port = 9000;
constexpr std::uint16_t other_port = 9001;

// The receiver echoes it as the ACK.
struct Message {
  double sampled_at, value;
  std::uint16_t sequence;
};

Ptr<Packet> packet_of(const Message& message) {
  return Create<Packet>(reinterpret_cast<const std::uint8_t*>(&message), sizeof message);
}

Message message_in(const Ptr<Packet>& packet) {
  Message message{};
  packet->CopyData(reinterpret_cast<std::uint8_t*>(&message), sizeof message);
  return message;
}

double now() { return Simulator::Now().GetSeconds(); }

// Returns the receiver's address.
Ipv4Address build_network(const NodeContainer& nodes) {
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", StringValue("1Mbps"));
  link.SetChannelAttribute("Delay", StringValue("2ms"));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("60p"));
  const NetDeviceContainer devices = link.Install(nodes);
  InternetStackHelper().Install(nodes);
  const Ipv4Address receiver =
      Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices).GetAddress(1);
  TrafficControlHelper().Uninstall(devices);  // one queue for all, so the sensor waits its turn

  OnOffHelper bursts("ns3::UdpSocketFactory", InetSocketAddress(receiver, other_port));
  bursts.SetConstantRate(DataRate("2Mbps"), 1000);
  bursts.SetAttribute("OnTime", StringValue("ns3::ExponentialRandomVariable[Mean=0.03]"));
  bursts.SetAttribute("OffTime", StringValue("ns3::ExponentialRandomVariable[Mean=0.06]"));
  bursts.Install(nodes.Get(0));
  bursts.AssignStreams(nodes, 1);
  PacketSinkHelper("ns3::UdpSocketFactory", InetSocketAddress(Ipv4Address::GetAny(), other_port))
      .Install(nodes.Get(1));
  return receiver;
}

template <class Policy>
class Experiment {
 public:
  Experiment(const std::string& name, const Policy& policy, double duration)
      : sampler_(process, policy, {/*timeout=*/1.0}), log_(name + ".txt") {
    NodeContainer nodes(2);
    const Ipv4Address address = build_network(nodes);
    const Ptr<Socket> receiver = Socket::CreateSocket(nodes.Get(1), UdpSocketFactory::GetTypeId());
    receiver->Bind(InetSocketAddress(Ipv4Address::GetAny(), sensor_port));
    receiver->SetRecvCallback(MakeCallback(&Experiment::on_sample, this));
    sensor_ = Socket::CreateSocket(nodes.Get(0), UdpSocketFactory::GetTypeId());
    sensor_->Connect(InetSocketAddress(address, sensor_port));
    sensor_->SetRecvCallback(MakeCallback(&Experiment::on_ack, this));
    normal_->SetStream(0);  // every policy sees the same signal

    Simulator::ScheduleNow(&Experiment::on_reading, this);
    Simulator::Stop(Seconds(duration));
    Simulator::Run();
    Simulator::Destroy();
    std::cout << R"({"policy": ")" << name << R"(", "mse": )" << error_integral_ / duration
              << R"(, "threshold": )" << sampler_.threshold() << "}\n";
  }

 private:
  void on_reading() {
    signal_ = process.step(signal_, reading_interval, normal_->GetValue());
    const double error = signal_ - estimator_.estimate(now());
    error_integral_ += error * error * reading_interval;
    if (sampler_.observe(now(), signal_))
      sensor_->Send(packet_of({now(), signal_, sampler_.sequence()}));
    Simulator::Schedule(Seconds(reading_interval), &Experiment::on_reading, this);
  }

  void on_sample(Ptr<Socket> socket) {
    Address sender;
    const Message message = message_in(socket->RecvFrom(sender));
    estimator_.receive(message.sampled_at, message.value, message.sequence);
    socket->SendTo(packet_of(message), 0, sender);
  }

  void on_ack(Ptr<Socket> socket) {
    const Message message = message_in(socket->Recv());
    if (sampler_.ack(now(), message.sequence)) log_ << now() - message.sampled_at << '\n';
  }

  ouremote::Sampler<Policy, double> sampler_;
  ouremote::Estimator<double, double> estimator_{process};
  Ptr<NormalRandomVariable> normal_ = CreateObject<NormalRandomVariable>();
  Ptr<Socket> sensor_;
  std::ofstream log_;
  double signal_ = 0, error_integral_ = 0;
};

}  // namespace

int main(int count, char** arguments) {
  double duration = 600;
  double threshold = 0;
  CommandLine line;
  line.AddValue("duration", "the simulated seconds", duration);
  line.AddValue("threshold", "run this fixed threshold alone", threshold);
  line.Parse(count, arguments);

  using namespace ouremote;
  if (threshold > 0) {
    Experiment("threshold", Threshold<double>{threshold}, duration);
    return 0;
  }
  Experiment("zero-wait", Threshold<double>{0}, duration);
  Experiment("online", Online<double>{/*d_lb=*/0.02, /*d_ub=*/0.1}, duration);
  Experiment("self-tuning", SelfTuning<double>{}, duration);
}
