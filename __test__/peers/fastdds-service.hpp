// The requester and the replier of the Fast DDS peer, which correlate as DDS-RPC has it.

namespace service {

using Sample = interop::Unkeyed;

struct Ends {
  DataWriter *writer;
  DataReader *reader;
};

Ends open(DomainParticipant *participant, const string &written, const string &read) {
  TypeSupport type(new interop::UnkeyedPubSubType());
  type.register_type(participant);
  const Settings settings{{"reliability", "reliable"}, {"durability", "volatile"}, {"history", "all"}};
  auto topic = [&](const string &name) {
    return participant->create_topic(name, type.get_type_name(), TOPIC_QOS_DEFAULT);
  };
  DataWriterQos offered;
  DataReaderQos requested;
  PublisherQos publisher;
  SubscriberQos subscriber;
  configure(offered, publisher, settings);
  configure(requested, subscriber, settings);
  Ends ends{participant->create_publisher(publisher)->create_datawriter(topic(written), offered),
            participant->create_subscriber(subscriber)->create_datareader(topic(read), requested)};
  check(ends.writer && ends.reader, "create the endpoints");
  return ends;
}

void await_matches(const Ends &ends) {
  PublicationMatchedStatus readers;
  SubscriptionMatchedStatus writers;
  while (readers.current_count == 0 || writers.current_count == 0) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    ends.writer->get_publication_matched_status(readers);
    ends.reader->get_subscription_matched_status(writers);
  }
}

Sample take(DataReader *reader, SampleInfo &info) {
  Sample sample;
  do {
    check(reader->wait_for_unread_message(patience), "wait for a sample");
  } while (reader->take_next_sample(&sample, &info) != ReturnCode_t::RETCODE_OK || !info.valid_data);
  return sample;
}

void reply(DomainParticipant *participant) {
  Ends ends = open(participant, "interop_Reply", "interop_Request");
  await_matches(ends);
  for (SampleInfo info;;) {
    Sample sample = take(ends.reader, info);
    sample.seq(sample.seq() + 1);
    rtps::WriteParams params;
    params.related_sample_identity(info.sample_identity);
    check(ends.writer->write(&sample, params), "reply");
  }
}

void request(DomainParticipant *participant) {
  Ends ends = open(participant, "interop_Request", "interop_Reply");
  await_matches(ends);
  std::map<rtps::SampleIdentity, uint32_t> asked;
  for (uint32_t size; std::cin >> size;) {
    Sample sample;
    sample.seq(size);
    sample.payload().resize(size);
    rtps::WriteParams params;
    check(ends.writer->write(&sample, params), "request");
    asked[params.sample_identity()] = size;
  }
  for (SampleInfo info; !asked.empty();) {
    Sample sample = take(ends.reader, info);
    auto call = asked.extract(info.related_sample_identity);
    check(!call.empty(), "correlate a reply");
    say(to_string(call.mapped()) + " " + to_string(sample.seq()) + " " + to_string(sample.payload().size()));
  }
}

}  // namespace service
