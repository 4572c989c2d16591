-- Sends the requests in a file in turn, each a line with a path, a tab and a body.
-- Arguments: that file, the method, and then the headers.
local requests, index = {}, 0

function init(args)
  local headers = {}
  for at = 3, #args do
    local name, value = args[at]:match("^([^:]+): (.*)$")
    headers[name] = value
  end
  for line in io.lines(args[1]) do
    local path, body = line:match("^([^\t]*)\t(.*)$")
    requests[#requests + 1] = wrk.format(args[2], path, headers, body ~= "" and body or nil)
  end
end

function request()
  index = index % #requests + 1
  return requests[index]
end
