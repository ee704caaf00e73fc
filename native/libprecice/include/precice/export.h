#pragma once

#define PRECICE_API __attribute__((visibility("default")))
