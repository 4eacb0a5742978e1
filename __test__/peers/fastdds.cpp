// The Fast DDS peer. README.md describes its arguments, commands and output.
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <iostream>
#include <map>
#include <sstream>

#include "typesPubSubTypes.h"

using namespace eprosima::fastdds::dds;
using eprosima::fastrtps::Duration_t;
using std::string;
using std::to_string;

namespace {

const Duration_t patience{60, 0};

struct Arguments {
  bool writer, reliable, durable;
  int depth;
};

void check(bool succeeded, const string &what) {
  if (succeeded) return;
  std::cerr << "failed: " << what << std::endl;
  std::_Exit(1);
}

void say(const string &line) { std::puts(line.c_str()); }

uint32_t adler32(const std::vector<uint8_t> &bytes) {
  uint32_t low = 1, high = 0;
  for (uint8_t byte : bytes) {
    low = (low + byte) % 65521;
    high = (high + low) % 65521;
  }
  return high << 16 | low;
}

string key_of(const interop::Unkeyed &) { return ""; }
string key_of(const interop::StringKey &sample) { return sample.name(); }
string key_of(const interop::CompositeKey &sample) {
  return to_string(sample.site()) + " " + to_string(sample.unit());
}

template <class Sample>
class Listener : public DataWriterListener, public DataReaderListener {
  // Fast DDS 2 gives a reader only the handle of an instance that has ended, never its key.
  std::map<InstanceHandle_t, string> keys;

  void on_publication_matched(DataWriter *, const PublicationMatchedStatus &status) override {
    say("matched " + to_string(status.current_count));
  }

  void on_subscription_matched(DataReader *, const SubscriptionMatchedStatus &status) override {
    say("matched " + to_string(status.current_count));
  }

  void on_data_available(DataReader *reader) override {
    Sample sample;
    SampleInfo info;
    while (reader->take_next_sample(&sample, &info) == ReturnCode_t::RETCODE_OK) {
      if (info.valid_data) {
        keys[info.instance_handle] = key_of(sample);
        say("sample " + to_string(sample.site()) + " " + sample.name() + " " +
            to_string(sample.unit()) + " " + to_string(sample.seq()) + " " +
            to_string(sample.payload().size()) + " " + to_string(adler32(sample.payload())));
      } else {
        bool disposed = info.instance_state == NOT_ALIVE_DISPOSED_INSTANCE_STATE;
        say((disposed ? "disposed " : "no-writers ") + keys[info.instance_handle]);
      }
    }
  }
};

template <class Sample>
bool obey(DataWriter *writer, const string &line) {
  string command;
  Sample sample;
  uint32_t count = 0, size = 0;
  std::istringstream(line) >> command >> sample.site() >> sample.name() >> sample.unit() >>
      sample.seq() >> count >> size;
  const auto ok = ReturnCode_t::RETCODE_OK;
  if (command == "dispose") return writer->dispose(&sample, HANDLE_NIL) == ok;
  if (command == "unregister") return writer->unregister_instance(&sample, HANDLE_NIL) == ok;
  if (command == "acks") return writer->wait_for_acknowledgments(patience) == ok;
  if (command != "write") return false;
  sample.payload().resize(size);
  for (; count > 0; count--, sample.seq()++) {
    for (uint32_t i = 0; i < size; i++) sample.payload()[i] = (sample.seq() + i) % 251;
    if (!writer->write(&sample)) return false;
  }
  return true;
}

template <class Qos>
Qos configure(Qos qos, const Arguments &arguments) {
  qos.reliability().kind =
      arguments.reliable ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
  qos.reliability().max_blocking_time = patience;
  qos.durability().kind =
      arguments.durable ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
  qos.history().kind = arguments.depth > 0 ? KEEP_LAST_HISTORY_QOS : KEEP_ALL_HISTORY_QOS;
  qos.history().depth = std::max(arguments.depth, 1);
  qos.data_sharing().off();
  // By default, no sample may be larger than the generator's guess for an unbounded sequence.
  qos.endpoint().history_memory_policy =
      eprosima::fastrtps::rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  return qos;
}

template <class Support>
void run(const Arguments &arguments) {
  using Sample = typename Support::type;
  DomainParticipantQos participant_qos;
  participant_qos.transport().use_builtin_transports = false;
  participant_qos.transport().user_transports.push_back(
      std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>());
  auto *factory = DomainParticipantFactory::get_instance();
  auto *participant = factory->create_participant(0, participant_qos);
  check(participant, "create_participant");
  TypeSupport type(new Support());
  type.register_type(participant);
  auto *topic = participant->create_topic("interop", type.get_type_name(), TOPIC_QOS_DEFAULT);
  check(topic, "create_topic");

  Listener<Sample> listener;
  DataWriter *writer = nullptr;
  if (arguments.writer) {
    auto *publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);
    auto qos = configure(publisher->get_default_datawriter_qos(), arguments);
    qos.writer_data_lifecycle().autodispose_unregistered_instances = false;
    writer = publisher->create_datawriter(topic, qos, &listener);
    check(writer, "create_datawriter");
  } else {
    auto *subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);
    auto qos = configure(subscriber->get_default_datareader_qos(), arguments);
    check(subscriber->create_datareader(topic, qos, &listener), "create_datareader");
  }
  say("ready");

  for (string line; std::getline(std::cin, line); say("done")) {
    check(writer && obey<Sample>(writer, line), line);
  }
  participant->delete_contained_entities();
  factory->delete_participant(participant);
}

}  // namespace

int main(int argc, char **argv) {
  check(argc == 6, "expected five arguments");
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  std::vector<string> words(argv, argv + argc);
  Arguments arguments{words[1] == "writer", words[3] == "reliable", words[4] == "transient-local",
                      std::stoi(words[5])};
  if (words[2] == "StringKey") run<interop::StringKeyPubSubType>(arguments);
  else if (words[2] == "CompositeKey") run<interop::CompositeKeyPubSubType>(arguments);
  else run<interop::UnkeyedPubSubType>(arguments);
}
