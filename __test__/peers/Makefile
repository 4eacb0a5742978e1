# support/implementations.ts runs this in a build directory, with SOURCE set to this directory.
VPATH = $(SOURCE)

cyclone-peer: cyclone.c types.idl Makefile
	idlc $(SOURCE)/types.idl
	$(CC) -O1 -Wall -Wextra -I. -o $@ $< types.c -lddsc

# One translation unit, because most of the time goes into the headers of Fast DDS.
fastdds-peer: fastdds.cpp fastdds-service.hpp types.idl Makefile
	fastddsgen -replace -d . $(SOURCE)/types.idl
	$(CXX) -std=c++17 -I. -include types.cxx -include typesPubSubTypes.cxx -o $@ $< \
	  -lfastrtps -lfastcdr -pthread
