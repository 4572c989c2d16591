-- Sends the paths in a file in turn. Arguments: that file, one header, and an optional body to POST.
local requests, index = {}, 0

function init(args)
  local name, value = args[2]:match("^([^:]+): (.*)$")
  local headers = { [name] = value, Host = "127.0.0.1", ["Content-Type"] = "application/xml" }
  for path in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format(args[3] and "POST" or "GET", path, headers, args[3])
  end
end

function request()
  index = index % #requests + 1
  return requests[index]
end
