# ../tools.mjs runs this in a build directory, with SOURCE set to this directory.
VPATH = $(SOURCE)
COMPILE = $(CXX) -std=c++17 -O2 -I. -o $@ $< -pthread

floors: floors.cpp measure.hpp Makefile
	$(COMPILE) -Wall -Wextra

cyclone: cyclone.cpp roles.hpp measure.hpp keyed_seq.idl Makefile
	idlc $(SOURCE)/keyed_seq.idl
	$(CC) -O2 -c keyed_seq.c
	$(COMPILE) -Wall -Wextra keyed_seq.o -lddsc

discovery: discovery.c keyed_seq.idl Makefile
	idlc $(SOURCE)/keyed_seq.idl
	$(CC) -O2 -Wall -Wextra -I. -o $@ $< keyed_seq.c -lddsc

# One translation unit, because most of the time goes into the headers of Fast DDS.
fastdds: fastdds.cpp roles.hpp measure.hpp keyed_seq.idl Makefile
	mkdir -p generated
	fastddsgen -replace -d generated $(SOURCE)/keyed_seq.idl > /dev/null
	$(COMPILE) -include generated/keyed_seq.cxx -include generated/keyed_seqPubSubTypes.cxx \
	  -lfastrtps -lfastcdr
